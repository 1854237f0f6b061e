"""The layouts of ERP systems, with made-up rows, in several languages."""

import random

import pytest

from nextop.errors import InputError
from nextop.files import read_instance
from tests.files.desk import routes

# Order 7: the saw for 30 minutes, and then the lathe for 90.
EXPORTS = {
    "German SAP": "Auftrag;Folge;Vorgang;Arbeitsplatz;Kurztext Vorgang;Bearbeitungszeit;Einheit;Systemstatus\n"
    "7;0;0030;Lathe;Drehen;1,5;STD;FREI\n7;0;0010;Bench;Holen;5;MIN;RÜCK FREI\n7;0;0020;Saw;Sägen;30;MIN;TRÜC FREI\n",
    "SAP's field names": "AUFNR;PLNFL;VORNR;ARBPL;Dauer\n7;0;0020;Lathe;90\n7;0;0010;Saw;30\n",
    "French Odoo": "Ordre de fabrication;Séquence;Ordre de travail;Poste de travail;Durée réelle;Durée prévue;État\n"
    "7;100;Nettoyer;Bench;4;5;Terminé\n7;100;Couper;Saw;9;30;Prêt\n7;100;Tourner;Lathe;0;90;En attente d'un autre OT\n",
    "Dutch Odoo": "Productieorder,Werkorder,Werkplek,Verwachte duur,Status\n"
    "7,Zagen,Saw,30,Gereed\n7,Draaien,Lathe,90,Wachten op een andere werkorder\n",
    "Odoo's field names, with time booked": "production_id,name,workcenter_id,duration,duration_expected\n"
    "7,Cut,Saw,12.0,30.0\n7,Turn,Lathe,0.0,90.0\n",
    "Odoo's child rows": "name,state,workorder_ids/name,workorder_ids/workcenter_id,workorder_ids/duration_expected\n"
    "6,cancel,Cut,Saw,5\n,,Turn,Lathe,5\n7,confirmed,Cut,Saw,30\n,,Turn,Lathe,90\n",
    "ERPNext's child rows": "ID,Operation (Operations),Workstation (Operations),Time (Operations)\n7,Cut,Saw,30\n,Turn,Lathe,90\n",
    "job cards, newest first": "ID,Work Order,Operation,Workstation,Time in mins\nJC-12,7,Turn,Lathe,90\nJC-9,7,Cut,Saw,30\n",
    "German Business Central": "FA-Nr.;Arbeitsgangnr.;Art;Nr.;Arbeitsplatzgruppennr.;Rüstzeit;Bearbeitungszeit;Eingabemenge\n"
    "7;10;Arbeitsplatz;Saw;100;10;2;10\n7;20;Arbeitsplatzgruppe;Lathe;Lathe;0;9;10\n",
    "Epicor": "JobOper_JobNum,JobOper_OprSeq,JobOper_OpComplete,ResourceID,EstSetHours,EstProdHours,ActProdHours\n"
    "7,5,True,Bench,0,1,1\n7,10,False,Saw,0.25,0.25,0\n7,20,False,Lathe,0.5,1,0\n",
    "Spanish": "Nº de orden;Operación;Centro de trabajo;Cantidad;Tiempo de preparación (min);Tiempo por pieza (seg);Estado\n"
    "7;20;Lathe;60;30;60;Pendiente\n7;10;Saw;60;0;30;En curso\n8;10;Saw;1;0;1;Cancelada\n",
    "Italian": "Commessa;Fase;Macchina;Durata (ore);Stato\n7;2;Lathe;1,5;Da fare\n7;1;Saw;0,5;In corso\n8;1;Saw;1;Chiusa\n",
    "Portuguese": "OP;Operação;Máquina;Duração;Unidade;Situação\n7;20;Lathe;1,5;horas;Aberta\n7;10;Saw;30;minutos;Aberta\n",
    "Polish": "Nr zlecenia;Nr operacji;Stanowisko;Ilość;Ilość wykonana;Tpz [min];Tj [min]\n7;10;Saw;20;10;10;2\n7;20;Lathe;20;0;10;4\n",
    "Russian": "№ заказа;Операция;Оборудование;Трудоёмкость, ч;Статус\n7;5;Bench;1;Выполнена\n7;10;Saw;0,5;В работе\n7;20;Lathe;1,5;Не начата\n",
    "Chinese": "生产订单号,工序号,工作中心,计划工时（小时）,状态\n7,20,Lathe,1.5,未开始\n7,10,Saw,0.5,进行中\n8,10,Saw,1,已完成\n",
    "hours inside a word": "Auftragsnummer;AG;Maschine;Sollstunden\n7;1;Saw;0,5\n7;2;Lathe;1,5\n",
    "a base quantity": "Order,Op,Work center,Operation Quantity,Base Quantity,Machine time\n7,1,Saw,300,100,10\n7,2,Lathe,300,10,3\n",
    "a machine under its work centre": "Order,Op,Work Center,Resource,Duration\n7,1,Cutting,Saw,30\n7,2,Lathe,,90\n",
}
ROUTE = {"7": [{"Saw": 30}, {"Lathe": 90}]}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_reads_with_no_options(desk, name):
    assert desk.routes(EXPORTS[name]) == ROUTE


@pytest.mark.parametrize("name", EXPORTS)
def test_the_order_of_its_columns_does_not_count(desk, name):
    separator = ";" if ";" in EXPORTS[name] else ","
    rows = [line.split(separator) for line in EXPORTS[name].splitlines()]
    for seed in range(5):
        order = random.Random(seed).sample(range(len(rows[0])), len(rows[0]))
        assert desk.routes("".join(separator.join(row[at] for at in order) + "\n" for row in rows)) == ROUTE, order


@pytest.mark.parametrize(
    ("name", "encoding"), [("Polish", "cp1250"), ("Russian", "cp1251"), ("Chinese", "gbk"), ("Portuguese", "cp1252")]
)
def test_the_headers_words_give_away_the_code_page(desk, name, encoding):
    assert desk.routes(EXPORTS[name].encode(encoding)) == ROUTE


def test_a_few_signs_in_an_unknown_code_page_are_shown_each_way(desk):
    table = "job,machine,duration\nA,锯床,5\nB,车床,5\n".encode("gbk")
    assert 'give --encoding gb18030 (for "锯床") or' in desk.refusal(table)


def test_the_sample_exports_read_as_their_description_says(data):
    expected = {
        "bc_machine_centers": "110 30, 200 20; 120 40",
        "bc_run_time_unit": "100 30, 200 120; 100 90",
        "bc_setup_unit": "100 90, 200 135; 100 70",
        "epicor_assemblies": "LASER1 30, BRAKE1 45, WELD1 120, PAINT1 60",
        "erpnext_newest_first": "Saw 15, Paint Booth 25; Saw 20, Welding Bay 60, Paint Booth 30",
        "erpnext_split_job_card": "Saw 30, Lathe 1 90, Lathe 2 60, Packing Table 20",
        "odoo_child_rows": "Saw 20, Welding Bay 80, Paint Booth 40; Saw 25, Paint Booth 50",
        "odoo_real_duration": "Saw 20, Welding Bay 75; Saw 30",
        "quantity_done": "Lathe 30, Mill 80",
        "sap_system_status": "LATHE01 45, MILL01 30; SAW01 10",
        "setup_own_unit": "Lathe 150, Mill 105; Lathe 100",
        "taillard": "M1 10, M2 20, M3 30; M2 15, M1 25, M3 12",
    }
    for path in (data / "exports").glob("*.[ct][sx][vt]"):
        if path.stem.startswith("ragged"):
            with pytest.raises(InputError, match=r"row 3: 4 cells under 5 headers"):
                read_instance(path)
            continue
        jobs = routes(read_instance(path)).values()
        text = "; ".join(", ".join(f"{m} {time:g}" for step in job for m, time in step.items()) for job in jobs)
        assert path.stem not in expected or text == expected.pop(path.stem), path.name
    assert not expected
